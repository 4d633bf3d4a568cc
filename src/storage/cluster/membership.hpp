#pragma once

#include "storage/cluster/etcd.hpp"
#include "storage/store/version.hpp"

namespace owl::cluster {

// Ties a data directory to the cluster that etcd holds. Thread safety: one thread at a time.
class Membership {
 public:
  explicit Membership(std::filesystem::path directory);

  bool is_member() const { return !id_.empty() && !is_founding_; }
  // Founds the cluster with the directory's data if etcd has none, and otherwise joins it.
  // Errc::invalid says that it never can.
  Status join(Etcd& etcd, store::Revision revision);
  // Gives the cluster's secret, if `cluster` is the one that the directory is a member of.
  Result<std::string> check(const KeyValue* cluster) const;
  // The value that gives the cluster the newest layout. Nullopt if it has that.
  static std::optional<std::string> upgraded(const KeyValue& cluster);

 private:
  Status record(std::string id, bool is_founding);
  Error refusal(std::string_view why) const;

  std::filesystem::path directory_;
  std::string id_;
  bool is_founding_ = false;  // It has offered this id to etcd, and may not have heard the answer.
};

}  // namespace owl::cluster
