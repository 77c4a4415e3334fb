import sys
from importlib import import_module

ALL = "theory plan recovery rsb reconstruct paths fits quality reading workers"

for name in sys.argv[1:] or ALL.split():
    print(f"\n== {name} ==", flush=True)
    import_module(f"benchmarks.{name}").main()
