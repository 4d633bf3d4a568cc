#include "document/patch/formats.hpp"

namespace owl::patch {
namespace {

// Each value is as deep in the result as it was in the patch, so the nesting limit needs no check.
void merge(json::Value& target, const json::Value& patch) {
  const auto* changes = patch.as<json::Object>();
  if (changes == nullptr) {
    target = patch;
    return;
  }
  if (!target.is<json::Object>()) target = json::Object();
  auto& members = *target.as<json::Object>();
  members.erase_if([&](const json::Member& member) {
    const json::Value* change = changes->find(member.key);
    return change != nullptr && change->is<json::Null>();
  });
  for (const auto& [key, change] : *changes) {
    if (change.is<json::Null>()) continue;
    json::Value* existing = members.find(key);
    merge(existing ? *existing : members.assign(key, nullptr), change);
  }
}

class MergePatch final : public Edit {
 public:
  explicit MergePatch(json::Value patch) : patch_(std::move(patch)) {}

  Status apply(json::Value& document, const Environment& /*environment*/) const override {
    merge(document, patch_);
    return {};
  }

 private:
  json::Value patch_;
};

}  // namespace

ParsedEdit parse_merge_patch(json::Value body) {
  return std::make_shared<const MergePatch>(std::move(body));
}

}  // namespace owl::patch
