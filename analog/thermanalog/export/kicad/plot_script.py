"""Plot a board's Gerber and drill files. KiCad 6's own Python runs this file, on its own.

Arguments: the board, the folder to fill, and the layers with commas between them.
"""

import sys


def plot(path: str, folder: str, layers: str) -> None:
    """Write one Gerber file for each layer, and the plated and the bare holes apart."""
    import pcbnew

    board = pcbnew.LoadBoard(path)
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(folder)
    options.SetPlotFrameRef(False)
    options.SetUseGerberProtelExtensions(True)
    options.SetDrillMarksType(pcbnew.PCB_PLOT_PARAMS.NO_DRILL_SHAPE)
    for layer in layers.split(","):
        plotter.SetLayer(board.GetLayerID(layer))
        plotter.OpenPlotfile(layer.replace(".", "_"), pcbnew.PLOT_FORMAT_GERBER, layer)
        plotter.PlotLayer()
    plotter.ClosePlot()
    driller = pcbnew.EXCELLON_WRITER(board)
    driller.SetFormat(True)
    driller.SetOptions(False, False, pcbnew.wxPoint(0, 0), False)
    driller.CreateDrillandMapFilesSet(folder, True, False)


if __name__ == "__main__":
    plot(*sys.argv[1:])
