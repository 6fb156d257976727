"""The sections of the MPLE vs MLE page."""
