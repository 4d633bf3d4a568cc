#include "api/crud/merge.hpp"

#include "api/crud/collection.hpp"

namespace owl::crud {

Result<Merge> Merge::parse(const json::Object& update) {
  json::Object operators;
  json::Object fields;
  for (const auto& [key, value] : update) {
    if (key != "_id") (key.starts_with('$') ? operators : fields).assign(key, value);
  }
  if (!fields.empty()) {
    operators.insert("$set", json::Object());
    auto* set = operators.find("$set")->as<json::Object>();
    for (const auto& [key, value] : fields) {
      if (set == nullptr || set->contains(key)) {
        return Error{Errc::invalid, "$set must be an object, and cannot repeat a plain field"};
      }
      set->assign(key, value);
    }
  }

  Merge merge;
  if (operators.empty()) return merge;
  Result<patch::Patch> patch =
      patch::Patch::parse("application/update-operators+json", std::move(operators));
  if (!patch) return patch.error();
  merge.patch_ = std::move(*patch);
  return merge;
}

Result<json::Object> Merge::apply(json::Object entity, std::size_t max_bytes) const {
  if (!patch_) return entity;
  const std::optional<std::string> id = id_in(entity);
  Result<json::Value> merged = patch_->apply(std::move(entity), {.max_bytes = max_bytes});
  if (!merged) return Error{Errc::unprocessable, merged.error().message};
  json::Object& members = *merged->as<json::Object>();
  if (id_in(members) != id) return Error{Errc::unprocessable, "An update cannot change _id"};
  return std::move(members);
}

}  // namespace owl::crud
