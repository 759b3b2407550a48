"""One house style. Each function draws results on the Axes it is given and leaves global settings alone."""
