"""The workbench: a local web application in which to change a railway and see the answer."""
