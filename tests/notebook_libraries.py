"""Importing this does the work that every notebook's process would otherwise repeat."""

from importlib import import_module

from IPython.core import magics
from matplotlib.backends import backend_registry

LIBRARIES = """
    ipywidgets joblib matplotlib.backends.backend_agg matplotlib.pyplot nbdev.test
    notebook_runner numpy.testing pytest scipy.signal scipy.stats sqlite3 tqdm.auto
"""
for library in LIBRARIES.split():
    import_module(library)
for name in ["BasicMagics", "ExecutionMagics", "OSMagics", "PylabMagics"]:
    getattr(magics, name)  # IPython loads them on demand
backend_registry.list_all()  # reads the metadata of every installed package
