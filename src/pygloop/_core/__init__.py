"""The compiled core. Private: each module has a ``.pyi`` stub beside it."""
