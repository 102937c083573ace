version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    # The folder is the Python package of the stubs, which must not be the client's `seisweep`.
    - PACKAGE_DIRECTORY_MATCH
breaking:
  use:
    - FILE
