find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(nghttp2 REQUIRED IMPORTED_TARGET GLOBAL libnghttp2)

set(console ${PROJECT_SOURCE_DIR}/console)
file(GLOB_RECURSE console_files CONFIGURE_DEPENDS
  ${console}/*.html ${console}/*.css ${console}/*.js ${console}/*.svg)
owl_embed(${CMAKE_CURRENT_BINARY_DIR}/assets.inc
  ${console_files} ${PROJECT_SOURCE_DIR}/schemas/openapi.json)

owl_library(http PRECOMPILED actors
  SOURCES cors.cpp gzip.cpp headers.cpp limits.cpp negotiation.cpp problem.cpp request.cpp
          response.cpp url.cpp
          routes/parameters.cpp routes/routes.cpp routes/auth/accounts.cpp routes/auth/auth.cpp
          routes/auth/bodies.cpp routes/auth/users.cpp routes/crud/crud.cpp
          routes/oada/oada.cpp
          routes/system/assets.cpp routes/system/cluster.cpp routes/system/console.cpp
          routes/system/health.cpp routes/system/metrics.cpp routes/system/openapi.cpp
          routes/v1/index_parameters.cpp routes/v1/modes.cpp routes/v1/replies.cpp routes/v1/resources.cpp routes/v1/selection.cpp
          routes/v1/subscribe.cpp
          transport/listener.cpp transport/outbox.cpp transport/socket.cpp transport/tls.cpp
          http1/request_parser.cpp http1/response_writer.cpp http1/session.cpp
          http2/connection.cpp http2/framer.cpp http2/lane.cpp
          connection/authenticator.cpp connection/body_cost.cpp connection/caller.cpp
          connection/client_address.cpp connection/connections.cpp connection/event_backlog.cpp
          connection/event_stream.cpp connection/forwarding.cpp connection/freshness.cpp
          connection/http_connection.cpp connection/memory_share.cpp connection/plan_runner.cpp
          connection/reply_writer.cpp connection/request_pipeline.cpp connection/request_timer.cpp
          connection/share_meter.cpp
          websocket/websocket.cpp
          websocket/oada/connection.cpp websocket/oada/messages.cpp websocket/oada/watches.cpp
          server.cpp
  PUBLIC owl_actors owl_auth owl_oada
  PRIVATE owl_crud OpenSSL::SSL PkgConfig::nghttp2 ZLIB::ZLIB)
# Beast takes the longest, and this file is seldom changed.
set_source_files_properties(websocket/websocket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A change to the console then takes seconds to build.
set_source_files_properties(routes/system/assets.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR} COMPILE_OPTIONS -Wno-overlength-strings)
target_compile_definitions(owl_http PRIVATE ZLIB_CONST OWLDB_VERSION="${PROJECT_VERSION}")
