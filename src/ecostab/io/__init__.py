"""Files in and out: `users`' own, the `store` of results, and `published` data."""
