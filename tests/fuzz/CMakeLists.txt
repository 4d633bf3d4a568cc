owl_library(fuzz
  SOURCES bson.cpp filter.cpp json.cpp patch.cpp record.cpp request.cpp rules.cpp schema.cpp
          targets.cpp url.cpp websocket.cpp
  PUBLIC owl_json
  PRIVATE owl_bson owl_patch owl_query owl_schema)
target_compile_definitions(owl_fuzz PRIVATE OWLDB_SEEDS_DIR="${CMAKE_CURRENT_SOURCE_DIR}/seeds")
# The properties need no speed, and coverage of them would only distract the fuzzer.
target_compile_options(owl_fuzz PRIVATE -O0)

# Every build compiles this, for the warnings and for clang-tidy, but only Clang can link it.
add_library(fuzzer_entry OBJECT libfuzzer.cpp)
target_link_libraries(fuzzer_entry PRIVATE owl_fuzz)
target_compile_options(fuzzer_entry PRIVATE -O0)

if(NOT OWLDB_SANITIZE MATCHES fuzzer)
  target_link_libraries(owl_fuzz PRIVATE owl_access owl_http)
  owl_test(fuzz SOURCES seeds_test.cpp LIBRARIES owl_fuzz)
  return()
endif()

# These parsers live in libraries that would take minutes to build, with CAF and RocksDB.
set(parsers
  http/headers.cpp http/oada_messages.cpp http/request.cpp http/request_parser.cpp http/response.cpp
  http/url.cpp src/access/pattern.cpp src/access/permit.cpp src/access/rules.cpp
  src/history/change_id.cpp src/journal/record.cpp src/oada/view.cpp src/oada/view_parse.cpp
  src/ops/entity_tags.cpp src/store/interval.cpp src/store/path.cpp src/store/version.cpp)
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/)
owl_library(fuzzed_parsers SOURCES ${parsers} PRIVATE owl_fuzzed_oada owl_query)
set_target_properties(owl_fuzzed_parsers PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

# A message needs one small function from each of these. The linker drops the others, and so never
# misses what they call; it could not if they had coverage counters.
owl_library(fuzzed_oada
  SOURCES ${PROJECT_SOURCE_DIR}/src/oada/api.cpp ${PROJECT_SOURCE_DIR}/src/oada/ids.cpp
  PRIVATE owl_json)
target_compile_options(owl_fuzzed_oada PRIVATE -O0 -fno-sanitize=all -ffunction-sections
                                               -fdata-sections)

target_link_libraries(owl_fuzz PRIVATE owl_fuzzed_parsers)
target_compile_options(owl_fuzz PRIVATE -fno-sanitize=fuzzer-no-link)
target_compile_options(fuzzer_entry PRIVATE -fno-sanitize=fuzzer-no-link)

add_executable(fuzzer)
target_link_libraries(fuzzer PRIVATE fuzzer_entry owl_fuzz)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer LINKER:--gc-sections)
