owl_library(auth
  SOURCES token_file.cpp token_hash.cpp token_table.cpp
  PUBLIC owl_store
  PRIVATE owl_json PkgConfig::sodium)
