#pragma once

#include <map>
#include <set>
#include <string>

#include "api/oada/head.hpp"
#include "api/oada/links.hpp"
#include "api/oada/scope.hpp"

namespace owl::oada {

struct Caller {
  std::string user;  // The user's resource id, such as `users/abc`.
  Scope scope = Scope::unlimited();
};

// Decides who may do what. It is made afresh for each request, so a revoked right ends at once.
// The owner has all rights. Any other user has those that `_permissions` grants to them or to their
// groups, and inherits those that they have on a parent. A link passes on only the rights that its
// author has on the target.
class Access {
 public:
  Access(Rows& rows, Caller caller) : rows_(rows), caller_(std::move(caller)) {}

  const Caller& caller() const { return caller_; }
  Rights rights(const Head& head) { return rights_of(caller_.user, head); }
  // Checks the caller's scope too.
  Status require(const Head& head, Rights wanted);
  // Whether the link may show its target's rev, and be raised by it.
  bool reveals(const Link& link, const Head& target);

  const std::set<std::string>& groups_of(const std::string& user);
  // The users who have shared something with this one.
  std::set<std::string> known_to(const std::string& user);

 private:
  Rights rights_of(const std::string& user, const Head& head);
  Rights held(const std::string& user, const Head& head);
  Rights inherited(const std::string& user, const Head& head);
  Rights granted(const std::string& user, const Head& head);

  Rows& rows_;
  Caller caller_;
  std::map<std::pair<std::string, std::string>, Rights> held_;  // A cache, by user and resource id.
  std::map<std::string, std::set<std::string>> groups_;
  int depth_ = 0;
};

// What an entry of `_permissions` grants.
Rights rights_in(const json::Value& entry);

}  // namespace owl::oada
