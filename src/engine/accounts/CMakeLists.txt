owl_library(accounts
  SOURCES login_throttle.cpp login_rows.cpp token_file.cpp token_hash.cpp token_sweep.cpp token_table.cpp
          user_directory.cpp user_leases.cpp users.cpp
  PUBLIC owl_journal owl_store
  PRIVATE owl_json PkgConfig::sodium)
