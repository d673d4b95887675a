"""Pages to train `auto` on. No part of this is installed."""
