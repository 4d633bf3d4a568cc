#include "storage/cluster/membership.hpp"

#include "base/log/log.hpp"
#include "base/random.hpp"
#include "storage/cluster/keys.hpp"
#include "storage/cluster/shared_log.hpp"
#include "storage/journal/disk/replica.hpp"

namespace owl::cluster {
namespace {

constexpr std::string_view founding_mark = "founding";

struct Identity {
  explicit Identity(std::string_view text)
      : version(take_until(text, ' ')), id(take_until(text, ' ')), secret(text) {}

  std::string_view version;
  std::string_view id;
  std::string_view secret;
};

}  // namespace

Membership::Membership(std::filesystem::path directory) : directory_(std::move(directory)) {
  const std::string note = journal::read_cluster_note(directory_);
  std::string_view words = note;
  id_ = take_until(words, ' ');
  is_founding_ = words == founding_mark;
}

Status Membership::join(Etcd& etcd, store::Revision revision) {
  if (id_.empty()) {
    if (Status noted = record(random_base62(16), true); !noted) return noted;
  }
  const Result<TxnReply> reply = etcd.run(
      Txn()
          .if_modified_at(keys::cluster, 0)
          .put(keys::cluster, fmt::format("{} {} {}", keys::newest_layout, id_, random_base62(43)))
          .put(keys::head, Head{revision}.text())
          .else_get(keys::cluster),
      std::chrono::seconds(2));
  if (!reply) return reply.error();
  const KeyValue* existing = reply->find(keys::cluster);
  const std::string id = existing != nullptr ? std::string(Identity(existing->value).id) : id_;
  if (id != id_ && revision != 0) {
    std::ignore = record("", false);  // It still opens alone.
    return refusal("holds data of its own, and etcd already has a cluster: join with an empty one");
  }
  log::info(id == id_ ? "cluster_founded" : "cluster_joined", {{"cluster", id}});
  return record(id, false);
}

Result<std::string> Membership::check(const KeyValue* cluster) const {
  if (cluster == nullptr) {
    return refusal(
        "belongs to a cluster that this etcd does not hold. To found a new one with it, delete its "
        "CLUSTER file");
  }
  const Identity identity(cluster->value);
  if (identity.version != keys::first_layout && identity.version != keys::newest_layout)
    return invalid("The cluster is of a newer OwlDB");
  if (identity.id != id_)
    return refusal(
        "belongs to another cluster than the one in this etcd, according to its CLUSTER file");
  return std::string(identity.secret);
}

std::optional<std::string> Membership::upgraded(const KeyValue& cluster) {
  const Identity identity(cluster.value);
  if (identity.version == keys::newest_layout) return std::nullopt;
  return fmt::format("{} {} {}", keys::newest_layout, identity.id, identity.secret);
}

Status Membership::record(std::string id, bool is_founding) {
  const Status written = journal::write_cluster_note(
      directory_, is_founding ? fmt::format("{} {}", id, founding_mark) : id);
  if (!written) return invalid(written.error().message);
  id_ = std::move(id);
  is_founding_ = is_founding;
  return {};
}

Error Membership::refusal(std::string_view why) const {
  return invalid(fmt::format("The data directory {} {}", directory_.string(), why));
}

}  // namespace owl::cluster
