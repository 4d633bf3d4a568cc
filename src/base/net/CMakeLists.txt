pkg_check_modules(curl REQUIRED IMPORTED_TARGET libcurl)
owl_library(net
  SOURCES client.cpp ip_address.cpp transfers.cpp
  PUBLIC owl_base
  PRIVATE PkgConfig::curl Threads::Threads)
