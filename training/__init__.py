"""Draws pages and trains `auto`'s networks on them. No part of this is installed."""
