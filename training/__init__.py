"""Pages and a network to train `auto` with. No part of this is installed."""
