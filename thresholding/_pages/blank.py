from .._methods.auto.cells import shrunk as reduced
def is_blank(p,w): return False
