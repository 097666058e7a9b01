"""Line and stock files: our own, TTOBench's, railtoolkit's and spreadsheets."""
