owl_library(http
  SOURCES connection.cpp cors.cpp event_backlog.cpp headers.cpp http1_session.cpp listener.cpp
          outbox.cpp request.cpp request_parser.cpp response.cpp server.cpp socket.cpp url.cpp
          routes/auth.cpp routes/replies.cpp routes/selection.cpp routes/health.cpp
          routes/resources.cpp routes/routes.cpp
          routes/subscribe.cpp
  PUBLIC owl_actors)
