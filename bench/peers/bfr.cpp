// OpenSubdiv's Bfr, at its defaults. Unless a function says otherwise, queries are (face, corner, u, v), and results
// are a position and two tangents for each.

#include "peers.h"

#include <opensubdiv/bfr/refinerSurfaceFactory.h>
#include <opensubdiv/bfr/surface.h>
#include <opensubdiv/bfr/tessellation.h>

using Surface = Bfr::Surface<double>;
using Factory = Bfr::RefinerSurfaceFactory<>;

struct Query {
    int face;
    double uv[2];
};

// The queries in Bfr's own parameters.
static std::vector<Query> convert(Mesh const &mesh, Array const &queries) {
    std::vector<Query> converted;
    for (size_t i = 0; i < queries.size(); i += 4) {
        Query query{static_cast<int>(queries[i]), {queries[i + 2], queries[i + 3]}};
        Bfr::Parameterization parameters(mesh.loop ? Sdc::SCHEME_LOOP : Sdc::SCHEME_CATMARK, mesh.sizes[query.face]);
        if (parameters.HasSubFaces()) parameters.ConvertNormalizedSubFaceToCoord(queries[i + 1], &queries[i + 2], query.uv);
        converted.push_back(query);
    }
    return converted;
}

static std::vector<Surface> surfacesOf(Mesh const &mesh) {
    auto refiner = mesh.refiner();
    Factory factory(*refiner);
    std::vector<Surface> surfaces(mesh.sizes.size());
    for (size_t face = 0; face < surfaces.size(); ++face) factory.InitVertexSurface(face, &surfaces[face]);
    return surfaces;
}

static void preparePoints(Surface const &surface, Mesh const &mesh, Array &patchPoints) {
    patchPoints.resize(std::max<size_t>(patchPoints.size(), 3 * surface.GetNumPatchPoints()));
    surface.PreparePatchPoints(mesh.points.data(), 3, patchPoints.data(), 3);
}

// Evaluates queries that come face by face, with one buffer for all.
template <class SurfaceOf>
static void faceByFace(Mesh const &mesh, std::vector<Query> const &queries, SurfaceOf surfaceOf, double *out) {
    Array patchPoints;
    Surface const *surface = nullptr;
    int face = -1;
    for (Query const &query : queries) {
        if (query.face != face) {
            surface = surfaceOf(face = query.face);
            preparePoints(*surface, mesh, patchPoints);
        }
        surface->Evaluate(query.uv, patchPoints.data(), 3, out, out + 3, out + 6);
        out += 9;
    }
}

// Limit stencils for queries that come face by face. The queries of one face share their control indices.
struct Stencils {
    struct Row { size_t firstIndex, firstWeight; int size; };
    std::vector<Row> rows;
    std::vector<int> indices;
    // For each row: the position's weights, then those of each tangent.
    Array weights;

    // The buffers keep their size from one call to the next.
    void compute(std::vector<Surface> const &surfaces, std::vector<Query> const &queries) {
        rows.clear();
        indices.clear();
        Row row{0, 0, 0};
        int face = -1;
        for (Query const &query : queries) {
            Surface const &surface = surfaces[query.face];
            if (query.face != face) {
                face = query.face;
                row.firstIndex = indices.size();
                row.size = surface.GetNumControlPoints();
                indices.resize(indices.size() + row.size);
                surface.GetControlPointIndices(&indices[row.firstIndex]);
            }
            weights.resize(std::max(weights.size(), row.firstWeight + 3 * row.size));
            double *out = &weights[row.firstWeight];
            surface.EvaluateStencil(query.uv, out, out + row.size, out + 2 * row.size);
            rows.push_back(row);
            row.firstWeight += 3 * row.size;
        }
    }

    void apply(Array const &points, double *out) const {
        for (Row const &row : rows) {
            Point position{}, du{}, dv{};
            double const *weight = &weights[row.firstWeight];
            for (int i = 0; i < row.size; ++i) {
                Point const &point = reinterpret_cast<Point const *>(points.data())[indices[row.firstIndex + i]];
                position.AddWithWeight(point, weight[i]);
                du.AddWithWeight(point, weight[row.size + i]);
                dv.AddWithWeight(point, weight[2 * row.size + i]);
            }
            for (int axis = 0; axis < 3; ++axis) {
                out[axis] = position.x[axis];
                out[3 + axis] = du.x[axis];
                out[6 + axis] = dv.x[axis];
            }
            out += 9;
        }
    }
};

// Out: [arrays to every face's patch points, evaluating from those].
void bfrPrepared(Mesh const &mesh, Array const &given) {
    std::vector<Surface> surfaces;
    std::vector<Array> patchPoints;
    double preparing = best([&] {
        surfaces = surfacesOf(mesh);
        patchPoints.assign(surfaces.size(), Array());
        for (size_t face = 0; face < surfaces.size(); ++face) preparePoints(surfaces[face], mesh, patchPoints[face]);
    });

    auto queries = convert(mesh, given);
    Array results(9 * queries.size());
    double evaluating = best([&] {
        double *out = results.data();
        for (Query const &query : queries) {
            surfaces[query.face].Evaluate(query.uv, patchPoints[query.face].data(), 3, out, out + 3, out + 6);
            out += 9;
        }
    });
    writeArray({preparing, evaluating});
    writeArray(results);
}

// Out: [arrays to results].
void bfrSample(Mesh const &mesh, Array const &given) {
    auto queries = convert(mesh, given);
    Array results(9 * queries.size());
    writeArray({best([&] {
        auto refiner = mesh.refiner();
        Factory factory(*refiner);
        Surface surface;
        faceByFace(mesh, queries, [&](int face) { return factory.InitVertexSurface(face, &surface), &surface; }, results.data());
    })});
    writeArray(results);
}

// Out: [new positions to results, by the quicker of stored surfaces and stored stencils].
void bfrAnimate(Mesh const &mesh, Array const &given) {
    auto queries = convert(mesh, given);
    auto surfaces = surfacesOf(mesh);
    Array results(9 * queries.size());
    double bySurfaces = best([&] { faceByFace(mesh, queries, [&](int face) { return &surfaces[face]; }, results.data()); });

    Stencils stencils;
    stencils.compute(surfaces, queries);
    double byStencils = best([&] { stencils.apply(mesh.points, results.data()); });
    writeArray({std::min(bySurfaces, byStencils)});
    writeArray(results);
}

// Out: [stored surfaces to stencils].
void bfrWeights(Mesh const &mesh, Array const &given) {
    auto queries = convert(mesh, given);
    auto surfaces = surfacesOf(mesh);
    Stencils stencils;
    writeArray({best([&] { stencils.compute(surfaces, queries); })});
    Array results(9 * queries.size());
    stencils.apply(mesh.points, results.data());
    writeArray(results);
}

// Each face's own points, normals and triangles. Neighbours do not share their points, which would take longer.
struct Triangles {
    Array coordinates, points, normals;
    std::vector<int> corners;
    // For each face, where its points end.
    std::vector<size_t> ends;

    Triangles(Mesh const &mesh, int rate) {
        auto refiner = mesh.refiner();
        Factory factory(*refiner);
        Surface surface;
        Array patchPoints;
        size_t most = mesh.sizes.size() * (rate + 1) * (rate + 1);
        for (Array *array : {&coordinates, &points, &normals}) array->reserve(3 * most);
        corners.reserve(6 * most);
        for (size_t face = 0; face < mesh.sizes.size(); ++face) {
            factory.InitVertexSurface(face, &surface);
            preparePoints(surface, mesh, patchPoints);
            add(surface, patchPoints, Bfr::Tessellation(surface.GetParameterization(), rate));
        }
    }

    void add(Surface const &surface, Array const &patchPoints, Bfr::Tessellation tessellation) {
        size_t first = points.size() / 3, end = first + tessellation.GetNumCoords();
        coordinates.resize(2 * end);
        tessellation.GetCoords(&coordinates[2 * first]);
        for (size_t i = first; i < end; ++i) {
            double p[3], u[3], v[3];
            surface.Evaluate(&coordinates[2 * i], patchPoints.data(), 3, p, u, v);
            double n[3] = {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
            double factor = 1 / std::sqrt(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
            for (int axis = 0; axis < 3; ++axis) {
                points.push_back(p[axis]);
                normals.push_back(n[axis] * factor);
            }
        }
        ends.push_back(end);

        size_t start = corners.size();
        corners.resize(start + 3 * tessellation.GetNumFacets());
        tessellation.GetFacets(&corners[start]);
        tessellation.TransformFacetCoordIndices(&corners[start], first);
    }
};

// Queries: [rate]. Out: [arrays to triangles and normals], then (face, u, v, position) for the points of the faces that
// have one domain.
void bfrTessellate(Mesh const &mesh, Array const &given) {
    writeArray({best([&] { Triangles(mesh, given[0]); })});
    Triangles triangles(mesh, given[0]);
    Array results;
    for (size_t face = 0, i = 0; face < triangles.ends.size(); ++face) {
        for (; i < triangles.ends[face]; ++i) {
            double const *uv = &triangles.coordinates[2 * i], *p = &triangles.points[3 * i];
            if (mesh.loop || mesh.sizes[face] == 4) results.insert(results.end(), {double(face), uv[0], uv[1], p[0], p[1], p[2]});
        }
    }
    writeArray(results);
}
