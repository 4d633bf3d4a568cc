owl_test(rules
  SOURCES authorizer_cache_test.cpp field_set_test.cpp lookup_test.cpp pattern_test.cpp permit_test.cpp
          rules_test.cpp
  LIBRARIES owl_access)
