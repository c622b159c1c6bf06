load_from:
  - python_module:
      module_name: episode_pipeline.definitions
      attribute: defs
      location_name: episode_pipeline
