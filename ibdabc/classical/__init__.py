"""The estimators of SPAGeDi and Genepop."""
