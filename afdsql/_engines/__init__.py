"""Running queries. Each engine is one module behind `base.Engine`; none knows a measure."""
