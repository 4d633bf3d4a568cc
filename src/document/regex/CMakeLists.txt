pkg_check_modules(pcre2 REQUIRED IMPORTED_TARGET libpcre2-8)

owl_library(regex
  SOURCES ecma_escapes.cpp ecma_syntax.cpp pcre_writer.cpp regex.cpp
  PUBLIC owl_json
  PRIVATE PkgConfig::pcre2)
target_compile_definitions(owl_regex PRIVATE PCRE2_CODE_UNIT_WIDTH=8)
