pkg_check_modules(lz4 REQUIRED IMPORTED_TARGET GLOBAL liblz4)
owl_library(cluster
  SOURCES advice.cpp cluster_state.cpp election.cpp etcd.cpp etcd_journal.cpp
          forward_queue.cpp log_trimmer.cpp membership.cpp node.cpp peers.cpp replicator.cpp
          revision_waiters.cpp shared_log.cpp
  PUBLIC owl_disk_journal owl_net
  PRIVATE owl_json owl_log PkgConfig::lz4 PkgConfig::sodium)
