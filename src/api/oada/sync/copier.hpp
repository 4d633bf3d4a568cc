#pragma once

#include <set>
#include <string>
#include <vector>

#include "api/oada/sync/ledger.hpp"
#include "api/oada/sync/remote.hpp"
#include "api/oada/sync/user_snapshot.hpp"

namespace owl::oada::sync {

// Pairs resources with remote ones, and sends them whole, as they are now.
class Copier {
 public:
  Copier(const store::Store& store, const Sync& sync, Ledger& ledger, Remote& remote)
      : store_(store), sync_(sync), ledger_(ledger), remote_(remote) {}

  // Finds or makes the resource at the sync's `url`. If that is new, everything is owed a copy.
  void pair_root();
  // Gives the target of a link a remote id. The link's source has one.
  void pair(const Link& link, const Via& via);

  // Copies those of these paired resources that are owed it, and such descendants of theirs.
  void copy(const std::vector<std::string>& ids);
  // Does so for all that the root reaches.
  void copy_all_owed();
  // Readies a patch for the remote: copies what it links to, and rewrites the links.
  void prepare_patch(const std::string& id, json::Value& patch, const Via& via);
  void erase(const std::string& id, const Via& via);

 private:
  void make_root(const std::string& url, const Head& root);
  std::vector<Link> visible_links(const std::string& id);
  void send_whole(const std::string& id);
  void rewrite_link(json::Value& link) const;

  const store::Store& store_;
  const Sync& sync_;
  Ledger& ledger_;
  Remote& remote_;
  std::set<std::string> unmade_;  // Their remote ids are our invention, and not yet in use.
};

}  // namespace owl::oada::sync
