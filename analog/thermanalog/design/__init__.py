"""From a heat problem to parts: scale, fit, part choice and error budget."""
