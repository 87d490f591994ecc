// The peers' side of the benchmark: OpenSubdiv and Embree on one thread.
//
// Usage: peers WORK. Standard input and output are arrays of doubles, each preceded by its length.
// In: [1 for Loop], face sizes, face vertices, points, creases as (a, b, sharpness), corners as (a, sharpness),
// [1 to round corners], then the queries. Out: the best times in seconds with any other figures, then the results.

#include "peers.h"

#include <map>
#include <string>

int main(int count, char **arguments) {
    std::map<std::string, Work *> works = {
        {"prepared", bfrPrepared}, {"sample", bfrSample},   {"animate", bfrAnimate},
        {"weights", bfrWeights},   {"tessellate", bfrTessellate}, {"measures", farMeasures},
        {"refine", farRefine},     {"subdivision", embreeSubdivision}, {"rays", embreeRays},
        {"closest", embreeClosest},
    };
    if (count != 2 || !works.count(arguments[1])) return 2;
    Mesh mesh;
    works[arguments[1]](mesh, readArray());
}
