"""The jobs that wire shards to the library. Each module imports only what its results depend on."""
