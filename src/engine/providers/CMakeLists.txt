find_library(RHONABWY rhonabwy REQUIRED)
owl_library(providers
  SOURCES jwt.cpp key_fetcher.cpp key_set.cpp provider.cpp
  PUBLIC owl_accounts owl_json owl_net
  PRIVATE owl_log ${RHONABWY})
