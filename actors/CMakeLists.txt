find_library(CAF_CORE caf_core REQUIRED)
owl_library(actors
  SOURCES audience.cpp engine.cpp event_loop.cpp journal_actor.cpp metrics.cpp prometheus.cpp
          resolver_actor.cpp runtime.cpp subscription_actor.cpp subscription_router.cpp
          token_actor.cpp window_actor.cpp
  PUBLIC owl_auth owl_cluster owl_journal owl_log owl_ops owl_stream ${CAF_CORE}
  PRIVATE owl_oada_sync)

if(OWLDB_SANITIZE MATCHES thread)
  target_sources(owl_actors PRIVATE tsan_ordering.cpp)
  # ThreadSanitizer cannot follow a bare fence, and Asio's mutexes give the same ordering.
  target_compile_definitions(owl_actors PUBLIC BOOST_ASIO_DISABLE_FENCED_BLOCK)
endif()
