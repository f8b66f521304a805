"""The techniques, each of which turns a row's loss into its stand-alone RA."""
