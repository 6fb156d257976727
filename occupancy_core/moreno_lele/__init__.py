"""The study of Moreno & Lele (2010), Ecology 91: 341–346, rerun at any setting."""
