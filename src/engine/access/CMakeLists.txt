owl_library(access
  SOURCES authorization.cpp authorizer.cpp authorizer_cache.cpp policy.cpp
  PUBLIC owl_accounts owl_definitions owl_rules)
