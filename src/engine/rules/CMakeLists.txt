owl_library(rules
  SOURCES allowance.cpp dependency.cpp explanation.cpp field_set.cpp lookup.cpp pattern.cpp
          permit.cpp rules.cpp user_filter.cpp
  PUBLIC owl_json owl_filter owl_store)
