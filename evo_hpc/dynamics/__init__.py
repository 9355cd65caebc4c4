"""Evolution. Each subfolder is an engine, and the modules beside them are what engines share."""
