load_from:
  - python_module:
      module_name: pubharvest_dagster.definitions
      location_name: pubharvest
