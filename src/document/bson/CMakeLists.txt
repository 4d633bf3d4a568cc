pkg_check_modules(libbson REQUIRED IMPORTED_TARGET libbson-1.0)

owl_library(bson
  SOURCES date.cpp decimal128.cpp decode.cpp encode.cpp normalize.cpp number.cpp
          object_id.cpp print.cpp unwrap.cpp wrap.cpp
  PUBLIC owl_json
  PRIVATE PkgConfig::libbson)
