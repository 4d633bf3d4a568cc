#pragma once

namespace owl::http {

// What --apis chooses.
struct ServedApis {
  bool v1 = true;
  bool crud = true;
  bool oada = true;
};

}  // namespace owl::http
