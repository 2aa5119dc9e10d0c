"""From the text of a model to programs: syntax, scope, linearity, functions and centring."""
