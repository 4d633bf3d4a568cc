find_path(VALIJSON_INCLUDE_DIR valijson/validation_visitor.hpp REQUIRED)

# The official meta-schemas are data, embedded from Debian's python3-jsonschema package.
find_path(OWLDB_META_SCHEMA_DIR vocabularies.json REQUIRED
  PATHS /usr/lib/python3/dist-packages/jsonschema/schemas
  DOC "The directory of meta-schemas from python3-jsonschema 4.10")
foreach(name draft4 draft6 draft7 draft2019-09 draft2020-12 vocabularies)
  file(READ ${OWLDB_META_SCHEMA_DIR}/${name}.json ${name})
endforeach()
configure_file(meta_schema_text.hpp.in meta_schema_text.hpp @ONLY)

owl_library(schema
  SOURCES address_formats.cpp bundle.cpp checks.cpp compiler.cpp dialect.cpp engine.cpp
          file_finder.cpp formats.cpp ignored_keyword.cpp keywords.cpp loops.cpp meta_schemas.cpp
          refusal.cpp registry.cpp run.cpp schema.cpp time_formats.cpp unevaluated.cpp uri.cpp
          wording.cpp
  PUBLIC owl_json
  PRIVATE owl_regex)
target_include_directories(owl_schema PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(owl_schema SYSTEM PRIVATE ${VALIJSON_INCLUDE_DIR})
target_compile_definitions(owl_schema PRIVATE VALIJSON_USE_EXCEPTIONS=1)
