find_library(CAF_CORE caf_core REQUIRED)
owl_library(actors PRECOMPILED actors
  SOURCES runtime/event_loop.cpp runtime/fair_queue.cpp runtime/loop_quota.cpp runtime/metrics.cpp
          runtime/prometheus.cpp runtime/runtime.cpp runtime/worker_pool.cpp
          commit/maintenance_actor.cpp commit/pipeline.cpp commit/publisher_actor.cpp
          commit/router_actor.cpp commit/router_feed.cpp
          subscriptions/router.cpp subscriptions/subscription_actor.cpp
          engine.cpp password_queue.cpp resolver_actor.cpp token_actor.cpp
  PUBLIC owl_accounts owl_cluster owl_journal owl_log owl_operations owl_providers owl_streams ${CAF_CORE})

if(OWLDB_SANITIZE MATCHES thread)
  target_sources(owl_actors PRIVATE runtime/tsan_ordering.cpp)
endif()
