"""What can be built and measured: boards, parts and benches."""
