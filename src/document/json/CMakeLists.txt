owl_library(json
  SOURCES arithmetic.cpp body.cpp decimal.cpp encoding.cpp file.cpp hash.cpp key_index.cpp
          number.cpp parse.cpp pointer.cpp print.cpp scanner.cpp syntax_error.cpp value.cpp
  PUBLIC owl_base
  PRIVATE Boost::json PkgConfig::sodium ZLIB::ZLIB)
target_compile_definitions(owl_json PRIVATE ZLIB_CONST)
