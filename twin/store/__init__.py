"""The SQLite record: one module for each group of tables, with its `SCHEMA` and its queries.

Functions take a connection inside a transaction of `Store.read` or `Store.write`.
"""
