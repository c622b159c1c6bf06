import sys

from episode_pipeline.cli import main

if __name__ == "__main__":
    sys.exit(main())
