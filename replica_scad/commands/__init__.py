"""The library call behind each computing command: settings in, a result and its file out."""
