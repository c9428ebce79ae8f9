"""The widgets: the whole analysis with sliders, and two that teach."""
