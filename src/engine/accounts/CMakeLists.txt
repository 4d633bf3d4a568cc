owl_library(accounts
  SOURCES account_leases.cpp account_rows.cpp login_rows.cpp login_throttle.cpp passwords.cpp
          sessions.cpp token_file.cpp token_hash.cpp token_sweep.cpp token_table.cpp
          user_directory.cpp user_leases.cpp user_names.cpp users.cpp
  PUBLIC owl_journal owl_json owl_store
  PRIVATE PkgConfig::icu PkgConfig::sodium)
