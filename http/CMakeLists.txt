owl_library(http
  SOURCES connection.cpp cors.cpp event_backlog.cpp gzip.cpp headers.cpp http1_session.cpp listener.cpp
          outbox.cpp request.cpp request_parser.cpp response.cpp server.cpp socket.cpp url.cpp
          routes/auth.cpp routes/crud.cpp routes/health.cpp routes/replies.cpp routes/resources.cpp
          routes/routes.cpp routes/selection.cpp routes/subscribe.cpp
  PUBLIC owl_actors
  PRIVATE owl_crud ZLIB::ZLIB)
target_compile_definitions(owl_http PRIVATE ZLIB_CONST)
