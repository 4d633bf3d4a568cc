find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(nghttp2 REQUIRED IMPORTED_TARGET GLOBAL libnghttp2)

file(GLOB_RECURSE console_files CONFIGURE_DEPENDS
  console/*.html console/*.css console/*.js console/*.svg)
owl_embed(${CMAKE_CURRENT_BINARY_DIR}/assets.inc
  ${console_files} ${PROJECT_SOURCE_DIR}/schemas/openapi.json)

owl_library(http
  SOURCES assets.cpp client_address.cpp connection.cpp connections.cpp cors.cpp event_backlog.cpp
          forwarding.cpp freshness.cpp gzip.cpp headers.cpp http1_session.cpp http2_lane.cpp
          http2_peer.cpp listener.cpp negotiation.cpp oada_messages.cpp oada_peer.cpp outbox.cpp
          problem.cpp request.cpp request_parser.cpp response.cpp server.cpp socket.cpp
          streaming_peer.cpp tls.cpp url.cpp websocket.cpp
          routes/auth.cpp routes/cluster.cpp routes/console.cpp routes/crud.cpp routes/health.cpp
          routes/metrics.cpp routes/modes.cpp routes/oada.cpp routes/openapi.cpp
          routes/parameters.cpp routes/replies.cpp routes/resources.cpp routes/routes.cpp
          routes/selection.cpp routes/subscribe.cpp
  PUBLIC owl_actors owl_oada
  PRIVATE owl_crud OpenSSL::SSL PkgConfig::nghttp2 ZLIB::ZLIB)
# Beast takes the longest, and this file is seldom changed.
set_source_files_properties(websocket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A change to the console then takes seconds to build.
set_source_files_properties(assets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR} COMPILE_OPTIONS -Wno-overlength-strings)
target_compile_definitions(owl_http PRIVATE ZLIB_CONST OWLDB_VERSION="${PROJECT_VERSION}")
