owl_library(auth
  SOURCES doorman.cpp token_file.cpp token_hash.cpp token_table.cpp users.cpp
  PUBLIC owl_store
  PRIVATE owl_json PkgConfig::sodium)
