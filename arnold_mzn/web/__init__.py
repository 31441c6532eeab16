"""The page of `serve`. It only translates between HTTP and `jobs`."""
