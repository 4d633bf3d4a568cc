owl_library(shares
  SOURCES shares.cpp storage_counter.cpp storage_ledger.cpp
  PUBLIC owl_journal owl_store
  PRIVATE owl_accounts owl_log)
