"""One module for each vendor, registered in `cathodefit.io.formats`."""
