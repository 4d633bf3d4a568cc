#pragma once

#include "patch/edit.hpp"

// Each fails with Errc::invalid if the body is no patch of its format.

namespace owl::patch {

// The specification's ArrayAdd, ArrayRemove and ObjectAdd.
ParsedEdit parse_owl_format(json::Value body);
// RFC 6902.
ParsedEdit parse_json_patch(json::Value body);
// RFC 7386.
ParsedEdit parse_merge_patch(json::Value body);
// PODPORA:PATCH.
ParsedEdit parse_podpora_patch(json::Value body);
// MongoDB's $set, $inc, $push and their kin.
ParsedEdit parse_update_operators(json::Value body);

}  // namespace owl::patch
