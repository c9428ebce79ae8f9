"""What users call and get: `fit`, `Fit`, `Responses`, their checks and caveats."""
