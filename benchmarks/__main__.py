import sys
from importlib import import_module

for name in sys.argv[1:] or ["theory", "paths", "fits", "quality", "workers", "rsb", "recovery"]:
    print(f"\n== {name} ==", flush=True)
    import_module(f"benchmarks.{name}").main()
