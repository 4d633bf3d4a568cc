owl_library(oada_sync
  SOURCES channel.cpp copier.cpp delivery.cpp edits.cpp feed.cpp http_client.cpp ledger.cpp
          pusher.cpp remote.cpp remote_sync.cpp user_snapshot.cpp sync.cpp unlinks.cpp webhook.cpp
          worker.cpp
  PUBLIC owl_journal owl_net
  PRIVATE owl_log owl_oada)
