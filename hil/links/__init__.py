"""Connections that carry frames and messages. They know nothing of the railway."""
