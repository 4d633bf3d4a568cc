#pragma once

#include <array>
#include <string_view>

#include "document/patch/edit.hpp"

// Every patch format. To add one, write a function that parses a body into an Edit, and declare and
// list it here. The function fails with Errc::invalid if the body is not a patch of its format.

namespace owl::patch {

// OwlDB's own format: ArrayAdd, ArrayRemove and ObjectAdd.
ParsedEdit parse_owl_format(json::Value body);
// RFC 6902.
ParsedEdit parse_json_patch(json::Value body);
// RFC 7386.
ParsedEdit parse_merge_patch(json::Value body);
// PODPORA:PATCH.
ParsedEdit parse_podpora_patch(json::Value body);
// MongoDB's $set, $inc, $push and their kin.
ParsedEdit parse_update_operators(json::Value body);

struct Format {
  std::string_view media_type;
  ParsedEdit (*parse)(json::Value body);
  bool lists_operations = false;
};

// The first format is also the default, for a media type that is not listed.
inline constexpr std::array formats{
    Format{"application/json", parse_owl_format, true},
    Format{"application/json-patch+json", parse_json_patch, true},
    Format{"application/merge-patch+json", parse_merge_patch},
    Format{"application/podpora-patch+json", parse_podpora_patch},
    Format{"application/update-operators+json", parse_update_operators},
};

}  // namespace owl::patch
