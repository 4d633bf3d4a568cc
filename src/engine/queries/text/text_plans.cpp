#include "engine/queries/text/text_plans.hpp"

namespace owl::queries {
namespace {

// It holds nothing, so searches scan their scope and are not ranked.
class FieldsOnly final : public Index {
 public:
  using Index::Index;

  Due note(const store::Change& /*change*/, store::Revision /*revision*/) override { return {}; }
  void build() override {
    if (!is_built()) mark_built(defined_at());
  }
  Due work() override { return {}; }
  bool shrink() override { return false; }
};

}  // namespace

std::unique_ptr<Index> make_text_index(const store::Store& store, IndexDefinition definition,
                                       store::Revision defined_at) {
  return std::make_unique<FieldsOnly>(store, std::move(definition), defined_at);
}

std::optional<Plan> text_plan(const Search& /*search*/, const IndexList& /*usable*/) {
  return std::nullopt;
}

}  // namespace owl::queries
