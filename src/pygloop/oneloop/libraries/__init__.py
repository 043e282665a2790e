"""OneLOop and QCDLoop as backends: how they are found, opened, called and checked."""
