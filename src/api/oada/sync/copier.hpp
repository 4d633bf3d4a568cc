#pragma once

#include <set>
#include <string>
#include <vector>

#include "api/oada/sync/ledger.hpp"
#include "api/oada/sync/remote.hpp"
#include "api/oada/sync/user_snapshot.hpp"

namespace owl::oada::sync {

// Pairs each local resource with a remote id, and sends whole copies of resources as they are now.
class Copier {
 public:
  Copier(const store::Store& store, const Sync& sync, Ledger& ledger, Remote& remote)
      : store_(store), sync_(sync), ledger_(ledger), remote_(remote) {}

  // Finds or creates the resource at the sync's `url`. If that is a new one, every resource needs a
  // copy.
  void pair_root();
  // Gives the target of a link a remote id. The link's source must have one already.
  void pair(const Link& link, const Via& via);

  // Sends a copy of each of these paired resources, and of their descendants, that needs one.
  void copy(const std::vector<std::string>& ids);
  // Sends a copy of every resource that needs one and that the root leads to.
  void copy_all_outdated();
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
  // Resources whose remote ids we have chosen, and which do not exist there yet.
  std::set<std::string> unmade_;
};

}  // namespace owl::oada::sync
