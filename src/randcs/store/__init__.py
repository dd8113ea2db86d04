"""The parquet store: its schema, writing and loading."""
