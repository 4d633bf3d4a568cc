#include "api/oada/sync/sync.hpp"

namespace owl::oada::sync {

std::vector<Sync> read_syncs(const store::Snapshot& snapshot) {
  std::vector<Sync> syncs;
  const auto add = [&](std::string_view name, const store::VersionHeader& row) {
    const Tokens parts = RowName::split(name);
    const store::Path path = path_of(Table::syncs).child(name);
    const json::Object fields =
        object_in(*or_interrupt(snapshot.load(path, &row, store::Use::point)));
    const std::string id = text_in(fields, "id");
    const Result<Address> address = Address::parse(text_in(fields, "base"));
    const auto* entry = fields.find_as<json::Object>("entry");
    if (parts.size() == 3 && !id.empty() && address && entry != nullptr) {
      syncs.push_back({id, parts[0], parts[1], parts[2], std::string(row.meta().created_by),
                       row.revision(), *address, *entry});
    }
    return true;
  };
  or_interrupt(snapshot.scan(path_of(Table::syncs), "", add));
  return syncs;
}

Via via_in(const json::Object& members) {
  Via via;
  if (const auto* ids = members.find_as<json::Array>("via")) {
    for (const json::Value& id : *ids) {
      if (const auto* text = id.as<std::string>()) via.push_back(*text);
    }
  }
  return via;
}

}  // namespace owl::oada::sync
